#!/usr/bin/env node
import { main } from "@tabwise/cli";

await main();
