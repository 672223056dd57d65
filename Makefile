# Each target is one command of tools/book.py, so that Windows can do without make.
# PYTHON names the interpreter for .venv. Left unset, a suitable one is looked for.
export PYTHON
ANY_PYTHON := $(shell for name in python3 "$(PYTHON)" python3.11 python3.12 python3.13 python3.14 python; \
	do "$$name" -c 'f""' 2>/dev/null && echo "$$name" && break; done)
VENV := .venv
BOOK := $(VENV)/bin/python -m tools.book

.PHONY: book test retest check read lab refresh student bench always

book read refresh student: $(VENV)/installed-book
	$(BOOK) $@

test retest check: $(VENV)/installed-test
	$(BOOK) $@

lab: $(VENV)/installed-book
	$(VENV)/bin/jupyter lab --LabApp.default_url=/lab/tree/chapters

bench: $(VENV)/installed-book $(VENV)/installed-bench
	$(VENV)/bin/python benchmarks/run.py $(TOPICS)

# Checked every time, since an environment can break after it was made.
$(VENV)/installed-%: always
	@$(if $(ANY_PYTHON),,$(error The book needs Python 3.11 to 3.14, and found none on the path))
	@"$(ANY_PYTHON)" tools/environment.py $*

.NOTPARALLEL:
