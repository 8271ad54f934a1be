"""From a defect to the change that caused it.

`tracer.trace` runs four steps, each a package that imports only those before it:

1. `changes` reads a history as landed changes, and joins each to its issues.
2. `fix_rule` decides which changes are fixes.
3. `causes` finds the change that caused each defect.
4. `statistics` adds those links up.
"""
