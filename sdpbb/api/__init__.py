"""The public calls, one in each file, and the pipeline that they share."""
