"""The tiger prawn fleets, and the endeavour prawns that they take as they go."""
