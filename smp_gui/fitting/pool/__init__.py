"""What a log tells of the pool of servers that wrote it."""
