# While changesets are pending, keeps a pull request open that raises the versions. Once that is merged, publishes them.
# CONTRIBUTING.md says what the repository needs for it.
name: Release

on:
  push:
    branches: [main]

concurrency: release

permissions:
  contents: read

jobs:
  check:
    uses: ./.github/workflows/ci.yml

  release:
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pull-requests: write
      # npm trades this run's identity for the right to publish, so no token is stored.
      id-token: write
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v7
        with:
          # Its npm is 11.5.1 or later, which trusted publishing needs.
          node-version: 24
          package-manager-cache: false
      - run: npm ci
      - run: python3 -m venv /tmp/zig && /tmp/zig/bin/pip install -r scripts/native/requirements.txt
      # v2 needs Changesets 3, which does not run on Node 20.
      - uses: changesets/action@v1
        with:
          version: npm run release:version
          publish: npm run release:publish
          commit: Raise the versions
          title: Raise the versions
        env:
          GITHUB_TOKEN: ${{ secrets.GITHUB_TOKEN }}
          PYTHON: /tmp/zig/bin/python
          NPM_CONFIG_PROVENANCE: true
