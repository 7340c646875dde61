"""Margins from one of the named `distributions`: fitted, given, or chosen by AIC."""
