"""Many runs on one network: sweeps and robustness."""
