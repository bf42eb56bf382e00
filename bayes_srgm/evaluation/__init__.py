"""How well models fit and predict: comparison tables, model weights, predictive validity and u-plots."""
