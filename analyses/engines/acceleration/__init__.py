"""Life at a use condition, from tests at higher stresses.

Chen et al., "A Prediction Method for Storage Life of Conducting Film Resistor Based on
Accelerated Degradation Data".
"""
