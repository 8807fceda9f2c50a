"""Running many plants, each as a case, on other processes or machines."""
