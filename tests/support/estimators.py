"""An estimator for each registered method, so that a new one gets the contract tests too."""

from road.estimators.classifier import SignatureClassifier
from road.methods import METHODS

# In this module's names, where pickle will look for them.
globals().update(
    {
        name: type(name, (SignatureClassifier, METHODS[name]), {"__module__": __name__})
        for name in METHODS
    }
)


def make_estimator(name, **settings):
    return globals()[name](**settings)
