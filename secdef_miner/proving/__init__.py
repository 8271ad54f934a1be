"""Proving the cause of a bug, by running its fix's own test on older code.

`prover` works through the fixes, and `replay` decides one of them. For that, `selection` finds its tests,
`search` chooses the versions to try, and `workspace` runs the tests on each.
"""
