"""The measurements behind the docs' figures. In the checkout, run `python -m benchmarks`."""
