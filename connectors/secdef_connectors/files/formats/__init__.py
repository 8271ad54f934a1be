"""Decodes files into rows, JSON values or XML elements, within size limits. It knows no tracker."""
