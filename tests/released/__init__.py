"""What released programs may rely on. See "Two promises" in CONTRIBUTING.md."""
