"""What runs a kernel and holds its memory: the host, and OpenCL."""
