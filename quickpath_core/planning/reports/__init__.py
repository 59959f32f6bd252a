"""The parts from which every planning question puts its report together."""
