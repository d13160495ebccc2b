"""How a study presents what it found.

findings    tables, plots and a summary, written as text, HTML, JSON and CSV
page.html   the template of the HTML page
wording     the names that the studies give to a transform and its word lengths
"""
