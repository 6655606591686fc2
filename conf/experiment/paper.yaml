# @package _global_
# Every table and figure of the paper, what lies beyond it, and the report.
defaults:
  - table1
  - table2
  - table3
  - table4
  - table5
  - table6
  - table7
  - table8
  - table9
  - table10
  - curves
  - opponents
  - beyond
  - _self_

report: true
