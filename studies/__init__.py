"""What people do with a plant and a controller: run, plan, compare, study, tune and report."""
