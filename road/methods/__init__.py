"""A file for each method, with all that is known of it. None loads a large library on import."""

from typing import Any

from road.base import check_choice
from road.fitting import Method
from road.methods.elastic_net import ElasticNetMethod
from road.methods.fair import FAIRMethod
from road.methods.naive_bayes import NaiveBayesMethod
from road.methods.naive_fisher import NaiveFisherMethod
from road.methods.nsc import NSCMethod
from road.methods.road import DROADMethod, ROADMethod, SROAD1Method, SROAD2Method
from road.methods.road_plus import ROADPlusMethod
from road.methods.scrda import SCRDAMethod

# A method's place sets its colour in the plots, so a new one goes last.
METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        ROADPlusMethod,
        ROADMethod,
        DROADMethod,
        SROAD1Method,
        SROAD2Method,
        NSCMethod,
        SCRDAMethod,
        FAIRMethod,
        NaiveBayesMethod,
        NaiveFisherMethod,
        ElasticNetMethod,
    )
}


def make_method(name: str, **settings: Any) -> Method:
    check_choice("method", name, list(METHODS))
    return METHODS[name](**settings)
