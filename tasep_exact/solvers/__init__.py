"""The engines that solve the balance equations, a module for each. `choice` picks among them."""
