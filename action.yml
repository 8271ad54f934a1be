name: secdef-miner
description: Report on secondary defects in the job summary
inputs:
  source:
    description: What to report on
    default: ${{ github.repository }}
  options:
    description: Options of `secdef report`, such as --git . --max-secondary-share 0.25
    default: ""
  config:
    description: A configuration for `secdef run`, instead of source and options
    default: ""
  token:
    description: A token that can read issues and pull requests
    default: ${{ github.token }}
runs:
  using: composite
  steps:
    # On Linux, this Python looks for its library in the tool cache of GitHub's own runners. Only
    # update-environment would say where else it is, so each step that runs Python sets LD_LIBRARY_PATH.
    - id: python
      uses: actions/setup-python@v5
      with:
        python-version: "3.11"
        update-environment: false
    # The cache holds the record of deliveries, so no two jobs may share one.
    - name: Name the cache
      id: cache
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
        WORKFLOW: ${{ github.workflow_ref }}
        JOB: ${{ github.job }}
        MATRIX: ${{ toJSON(matrix) }}
        SOURCE: ${{ inputs.source }}
        OPTIONS: ${{ inputs.options }}
        CONFIG: ${{ inputs.config }}
      run: |
        export LD_LIBRARY_PATH="${PYTHON%/*/*}/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
        name=$("$PYTHON" -c 'import hashlib, sys; print(hashlib.sha256(ascii(sys.argv).encode()).hexdigest())' \
          "${WORKFLOW%@refs/*}" "$JOB" "$MATRIX" "$SOURCE" "$OPTIONS" "$CONFIG")
        echo "name=$name" >>"$GITHUB_OUTPUT"
    - uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/secdef-cache
        key: secdef-${{ steps.cache.outputs.name }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: secdef-${{ steps.cache.outputs.name }}-
    - name: Install
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        export LD_LIBRARY_PATH="${PYTHON%/*/*}/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
        "$PYTHON" -m venv "$RUNNER_TEMP/secdef"
        "$RUNNER_TEMP/secdef/bin/pip" install --quiet --constraint "$GITHUB_ACTION_PATH/requirements.lock" \
          "${GITHUB_ACTION_PATH}[notify]"
    - name: Report
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
        SOURCE: ${{ inputs.source }}
        OPTIONS: ${{ inputs.options }}
        CONFIG: ${{ inputs.config }}
        GITHUB_TOKEN: ${{ inputs.token }}
        SECDEF_CACHE_DIR: ${{ runner.temp }}/secdef-cache
      run: |
        export LD_LIBRARY_PATH="${PYTHON%/*/*}/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
        secdef="$RUNNER_TEMP/secdef/bin/secdef"
        summary="$RUNNER_TEMP/secdef-summary.md"
        : >"$summary"
        status=0
        if [ -n "$CONFIG" ]; then
          "$secdef" run --digest "$summary" -- "$CONFIG" || status=$?
        else
          # xargs splits the options as a shell would, and runs nothing that is in them.
          words=$(xargs -n 1 printf '%s\n' <<<"--format=md $OPTIONS")
          arguments=()
          while IFS= read -r word; do arguments+=("$word"); done <<<"$words"
          "$secdef" report "${arguments[@]}" --output "$summary" -- "$SOURCE" || status=$?
        fi
        cat "$summary" >>"$GITHUB_STEP_SUMMARY"
        exit "$status"
    # Also after a failure, which may have saved its place.
    - if: always()
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/secdef-cache
        key: secdef-${{ steps.cache.outputs.name }}-${{ github.run_id }}-${{ github.run_attempt }}
