"""What is known of partitions into connected parts: bounds, propagation and integer programs."""
