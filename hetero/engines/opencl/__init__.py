"""The device engine, on OpenCL."""
