"""A study: questions on scenarios, their results in a folder, and one document."""
