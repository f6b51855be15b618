"""When each area's wave came: the registration, and what follows from one."""
