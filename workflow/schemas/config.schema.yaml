$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of a ROAD run. config/README.md explains each key.
type: object
additionalProperties: false
properties:
  seed: {type: integer, minimum: 0, default: 0}
  threads: {type: integer, minimum: 1, default: 4}
  methods:
    $ref: "#/$defs/methods"
    default: [road_plus, road, droad, sroad1, sroad2]
  max_genes: {type: [integer, "null"], minimum: 1, default: null}
  priors: {$ref: "#/$defs/priors", default: null}
  preprocessing: {$ref: "#/$defs/preprocessing", default: {}}
  # These may stand here, for every data set, or under one.
  <<: &inherited
    gene_map: {$ref: "#/$defs/names"}
    only_genes: {$ref: "#/$defs/names"}
    exclude_genes: {$ref: "#/$defs/names"}
    include_genes: {$ref: "#/$defs/names"}
    covariates: {type: array, uniqueItems: true, items: {type: string}}
    min_sensitivity: {$ref: "#/$defs/share"}
    min_specificity: {$ref: "#/$defs/share"}
    prevalence: {$ref: "#/$defs/share"}
    adapt: {type: boolean}
    <<: &cells
      aggregate: {type: string}
      aggregate_within:
        type: object
        minProperties: 1
        additionalProperties: {$ref: "#/$defs/names"}
      on_disk: {type: boolean}
  screening:
    type: object
    additionalProperties: false
    default: {}
    properties:
      statistic: {enum: [pooled, welch], default: pooled}
      quantile: {type: number, minimum: 0, maximum: 1, default: 1.0}
      n_permutations: {type: integer, minimum: 1, default: 1}
      top_k: {type: [integer, "null"], minimum: 1, default: null}
      partner: {enum: [correlation, covariance], default: correlation}
      basis: {type: [string, "null"], enum: [quadratic, spline, null], default: null}
  path:
    type: object
    additionalProperties: false
    default: {}
    properties:
      solver: {enum: [auto, ccd, homotopy], default: auto}
      gamma: {type: number, exclusiveMinimum: 0, default: 10.0}
      n_lambdas: {type: integer, minimum: 1, default: 100}
      lambda_min_ratio: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.001}
  cross_validation:
    type: object
    additionalProperties: false
    default: {}
    properties:
      folds: {type: integer, minimum: 2, default: 5}
      selection: {enum: [smallest_lambda, largest_lambda, one_se], default: smallest_lambda}
  evaluation:
    type: object
    additionalProperties: false
    default: {}
    properties:
      nested_repeats: {type: [integer, "null"], minimum: 0, default: null}
      nested_folds: {type: integer, minimum: 2, default: 5}
      permutations: {type: integer, minimum: 0, default: 0}
      size_curve: {type: boolean, default: true}
      learning_curve: {type: boolean, default: false}
      random_sets: {type: integer, minimum: 0, default: 0}
      methods: {$ref: "#/$defs/methods"}
      jobs: {type: integer, minimum: 1, default: 1}
  datasets:
    type: object
    default: {}
    propertyNames: {minLength: 1}
    additionalProperties: {$ref: "#/$defs/dataset"}
  simulations:
    type: object
    additionalProperties: false
    properties:
      studies:
        type: array
        minItems: 1
        uniqueItems: true
        items: {enum: [equal, gamma, block, negative_block, random]}
        default: [equal, gamma, block, negative_block, random]
      methods:
        $ref: "#/$defs/methods"
        default: [road, sroad1, sroad2, droad, scrda, nsc, fair, nb, nfr, road_plus]
      replicates: {type: integer, minimum: 1, default: 100}
      batch_size: {type: integer, minimum: 1, default: 5}
      n_genes: {type: integer, minimum: 30, multipleOf: 10, default: 1000}
      class_size: {type: integer, minimum: 5, maximum: 5000, default: 300}

$defs:
  names: {type: array, minItems: 1, items: {type: string}}
  share: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  methods:
    type: array
    minItems: 1
    uniqueItems: true
    items: {}  # One of the names in road/methods, which fills them in.
  priors:
    type: [string, object, "null"]
    if: {type: string}
    then: {enum: [equal, observed]}
    additionalProperties: {type: number, exclusiveMinimum: 0}
  preprocessing:
    type: object
    additionalProperties: false
    properties:
      transform: {enum: [auto, none, log, log_cpm, log_floored], default: auto}
      normalize: {enum: [standardize, ranks, none, panel], default: standardize}
      min_expression: {type: number, default: 0.0}
      min_fraction: {type: number, minimum: 0, maximum: 1, default: 0.0}
      impute: {enum: [none, mean], default: none}
  dataset:
    type: object
    additionalProperties: false
    properties:
      data: {type: string}
      samples: {type: string}
      test_data: {type: string}
      test_samples: {type: string}
      public: {type: string}
      simulate:
        type: object
        additionalProperties: false
        required: [n_genes, train, test]
        properties:
          n_genes: {type: integer, minimum: 20}
          train: {$ref: "#/$defs/class_sizes"}
          test: {$ref: "#/$defs/class_sizes"}
          effect: {type: number, minimum: 0, default: 1.0}
      label: {type: string}
      classes: {type: array, minItems: 2, uniqueItems: true, items: {type: string}}
      positive: {type: string}
      survival:
        type: object
        additionalProperties: false
        required: [time, event, horizon]
        properties:
          time: {type: string}
          event: {type: string}
          event_value: {type: string}
          horizon: {type: number, exclusiveMinimum: 0}
      group: {type: string}
      batch: {type: string}
      split:
        type: object
        additionalProperties: false
        properties:
          test_fraction: {type: number, minimum: 0, exclusiveMaximum: 1}
          train_rows:
            type: array
            minItems: 1
            items: {type: [integer, string], minimum: 1, pattern: "^[1-9][0-9]* *- *[1-9][0-9]*$"}
          column: {type: string}
          train: {type: string}
          test: {type: string}
      <<:
        - *inherited
        - &layout
          layer: {type: string}
          orientation: {enum: [genes_in_rows, samples_in_rows]}
          sample_id: {type: string}
          gene_id: {type: string}
          table: {type: string}
          duplicate_genes: {enum: [auto, mean, sum, first, keep, refuse]}
      drop_unlabelled: {type: boolean}
      preprocessing: {$ref: "#/$defs/preprocessing"}
      priors: {$ref: "#/$defs/priors"}
      predict:
        type: object
        default: {}
        propertyNames: {minLength: 1}
        additionalProperties: {$ref: "#/$defs/cohort"}
  cohort:
    type: [string, object]
    additionalProperties: false
    required: [data]
    properties:
      <<: [*layout, *cells]
      data: {type: string}
      samples: {type: string}
      label: {type: string}
      group: {type: string}
      gene_map: {$ref: "#/$defs/names"}
      prevalence: {$ref: "#/$defs/share"}
      adapt: {type: boolean}
      adapt_label: {type: string}
      mix: {type: object, minProperties: 1, additionalProperties: {type: number, minimum: 0}}
      ct: {type: boolean}
  class_sizes:
    type: object
    minProperties: 2
    additionalProperties: {type: integer, minimum: 1}
