"""Plans and studies as people see them: terminal, page, pictures and exports."""
