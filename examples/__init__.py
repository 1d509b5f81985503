"""The experiments of the papers, run again. Run each as `python -m examples.NAME`."""
