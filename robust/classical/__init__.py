"""Control theory for a plant or a polynomial: stability tables and gain margins."""
