"""The measurements behind tools/benchmark."""
