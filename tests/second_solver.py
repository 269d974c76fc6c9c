"""cvc5, as a second opinion on the checker's queries."""

import cvc5


def answers_of_cvc5(script):
    answers = []
    for query in script.split("(reset)"):
        solver = cvc5.Solver(cvc5.TermManager())
        parser = cvc5.InputParser(solver)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, query, "query")
        while not (command := parser.nextCommand()).isNull():
            answers += command.invoke(solver, parser.getSymbolManager()).split()
    return answers
