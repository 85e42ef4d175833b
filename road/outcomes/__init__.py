"""The kinds of outcome. Each is an `Outcome`, as `road.preprocessing.outcome` describes it."""

from road.outcomes.classes import ClassOutcome
