"""The types of array that all parts pass around, and the idioms that they share."""
