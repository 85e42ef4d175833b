"""The one procedure that fits every method, and what a method is written with."""

from road.fitting.decision_rule import Features, Rule, RulePath, class_scores
from road.fitting.method import PENALTY, Method, Tuning
from road.fitting.procedure import Procedure
from road.fitting.selection import CrossValidation, least_error
