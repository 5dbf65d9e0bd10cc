"""One module a file format, and what they share: streams, block parsing, detection and printing."""
