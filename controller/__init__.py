"""What runs on board: estimator, planners, tracker, supervisor and the baselines."""
