"""The model as Ba, Alameda-Pineda, Xompero and Horaud published it. Internal."""
