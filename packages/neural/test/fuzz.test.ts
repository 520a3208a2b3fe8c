import { testSavedFiles } from "../../core/test/saved-files.js";
import * as neural from "../src/index.js";

testSavedFiles({ neural }, 200);
