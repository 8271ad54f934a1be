"""The built-in connectors. The core finds them by entry point and never imports them."""
