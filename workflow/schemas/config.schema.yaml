$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
$defs:
  seed: {type: integer, minimum: 0}
  surrogates: {type: integer, minimum: 3}
  shards: {type: integer, minimum: 1, maximum: 10000}
  name: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_-]*$"}
  text: {type: string}
  # The commands check the keys inside these entries themselves.
  entries:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {type: object}
properties:
  papers:
    type: array
    uniqueItems: true
    items: {enum: [cressie1989, datta1992, isaki2000, you_dick, keller]}
  cressie1989:
    type: object
    additionalProperties: false
    properties:
      seed: {$ref: "#/$defs/seed"}
  datta1992:
    type: object
    additionalProperties: false
    properties:
      seed: {$ref: "#/$defs/seed"}
      surrogates: {$ref: "#/$defs/surrogates"}
  isaki2000:
    type: object
    additionalProperties: false
    properties:
      seed: {$ref: "#/$defs/seed"}
      replicates: {type: integer, minimum: 100}
      # Eight areas need nine samples for their covariance to have an inverse.
      r: {type: integer, minimum: 9, maximum: 1000}
      shards: {$ref: "#/$defs/shards"}
      covariance_df: {type: integer, minimum: 336}
      surrogates: {$ref: "#/$defs/surrogates"}
  you_dick:
    type: object
    additionalProperties: false
    properties:
      seed: {$ref: "#/$defs/seed"}
      prior_rate: {type: number, exclusiveMinimum: 0}
      chains: {type: integer, minimum: 2, maximum: 1000}
      iterations: {type: integer, minimum: 20, maximum: 1000000}
      surrogates: {$ref: "#/$defs/surrogates"}
  keller:
    type: object
    additionalProperties: false
    properties:
      seed: {$ref: "#/$defs/seed"}
      surrogates: {$ref: "#/$defs/surrogates"}
  validation:
    type: object
    additionalProperties: false
    properties:
      seed: {$ref: "#/$defs/seed"}
      surveys: {type: integer, minimum: 2}
      model_draws: {type: integer, minimum: 2}
      shards: {$ref: "#/$defs/shards"}
  analyses: {$ref: "#/$defs/entries"}
  rates: {$ref: "#/$defs/entries"}
  surveys:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [e_sample, p_sample, census, smooth]
      properties:
        e_sample: {$ref: "#/$defs/text"}
        p_sample: {$ref: "#/$defs/text"}
        census: {$ref: "#/$defs/text"}
        smooth: {type: object}
        seed: {$ref: "#/$defs/seed"}
        most_jobs: {$ref: "#/$defs/shards"}
        encoding: {$ref: "#/$defs/text"}
        decimal: {$ref: "#/$defs/text"}
        sheet: {$ref: "#/$defs/text"}
