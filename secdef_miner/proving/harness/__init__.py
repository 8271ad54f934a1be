"""Scripts that run in a process of their own, and for pytest under the project's Python.

They import only the standard library, and run on Python 3.8 or later.
"""
