"""What the plain and the rich search share. It imports neither: ``steps`` declares what each of them implements."""
