"""Which rows are uncertain, and by what law.

A *statement* is what a user says. Applied to a query, it gives *laws*, each the distribution of
some independent rows. The methods read their moments from `Inputs`, and draw through `Drawer`.

    statements   statements.py, elicited.py and posterior.py, combined by coverage.py
    priors       prior.py updates any statement's laws, and conflicts.py holds the data against them
    laws         dirichlet.py, beta_entry.py and log_odds.py, under the contract in laws.py
    experts      elicited.py reads lines.py through answers.py, with several_levels.py and rests.py;
                 its laws split_rows.py and pool.py are built from others, through composing.py
    feedback     marginals.py gives the distribution of one entry under any law
    their use    inputs.py, drawing.py and learning.py; uncertain_query.py holds it all together
"""
