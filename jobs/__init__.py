"""The nightly chain. Each job loads, computes and stores."""
