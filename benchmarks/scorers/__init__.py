"""The benchmarks' scorers. They share no code with the metrics of the product that they judge."""
