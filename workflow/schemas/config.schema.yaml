$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  A config is code, as in any Snakemake workflow: its formulas are evaluated as Python.
  Run only configs that you trust.
type: object
additionalProperties: false
$defs:
  seed: {type: integer, minimum: 0}
  surrogates: {type: integer, minimum: 3}
  shards: {type: integer, minimum: 1, maximum: 10000}
  name: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_-]*$"}
  # The commands check the keys inside these entries themselves.
  entries:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {type: object}
# Each study adds the keys in the config.schema.yaml of its subpackage.
properties:
  papers:
    type: array
    uniqueItems: true
    items:
      enum: [cressie1989, datta1992, isaki2000, you_dick, keller, ours1980, validation]
  analyses: {$ref: "#/$defs/entries"}
  rates: {$ref: "#/$defs/entries"}
  surveys:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: object
      required: [census]
      properties:
        dse: {type: object}
        smooth: {type: object}
        adjust: {type: object}
        apportion: {type: object}
        most_jobs: {$ref: "#/$defs/shards"}
