# All methods meet the same rows, features and scores.
name: controlled
