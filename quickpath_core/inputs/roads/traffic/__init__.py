"""Typical traffic: the speeds that were measured for each class of road, in town and country."""
