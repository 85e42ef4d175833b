"""Fitting a model to a new cohort's scale, without assuming the training data's class mix.

Each gene is mapped to the mean and SD that the training classes would show at the same mix of
classes. The map is then folded into the model, which predicts each sample on its own as before.
"""
