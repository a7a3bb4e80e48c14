c = get_config()  # noqa: F821

# Seconds for one cell. The default of 30 could cost a right answer its marks on a busy machine.
c.Execute.timeout = 300
