# make          compiles the model and tests its asserts; it fails if one does not hold
# make report   writes build/station.html, and needs relc[report]
# make diff     shows how far the outage has moved from baseline.json
# make test     runs test_station.py
RELC ?= relc
PYTHON ?= python3

.PHONY: all report diff test clean
# A run whose assert fails must not leave a file that passes for up to date.
.DELETE_ON_ERROR:

all: build/station.json

build/station.relc: station.rel
	mkdir -p build
	$(RELC) build $< -o $@ --depfile build/station.d

build/station.json: build/station.relc
	$(RELC) run $< --json --junit build/junit.xml --csv build/tables > $@

report: build/station.html

build/station.html: station.rel build/station.relc
	$(RELC) report $< -o $@

diff: build/station.relc
	$(RELC) diff baseline.json $< -q outage

test:
	$(PYTHON) -m pytest test_station.py

clean:
	rm -rf build

-include build/station.d
