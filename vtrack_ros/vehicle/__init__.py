"""Vehicle parameters, tyres, actuators and the single-track model."""
