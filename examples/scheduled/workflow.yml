# Copy this to .github/workflows/, and name the repository that holds secdef-miner in the last step.
name: Secondary defects
on:
  schedule:
    # Twice a week, since GitHub drops a cache after seven unused days. The digest still goes out once.
    - cron: "17 7 * * 1,4"
  workflow_dispatch:
permissions:
  contents: read
  issues: read
  pull-requests: read
concurrency: secdef-${{ github.workflow }}
jobs:
  report:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: OWNER/secdef-miner@main
        with:
          config: secdef.toml
        env:
          SLACK_WEBHOOK_URL: ${{ secrets.SLACK_WEBHOOK_URL }}
