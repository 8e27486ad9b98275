# make test     every test; fetches the test client (node-opcua) first
# make lint     gofmt, go vet and golangci-lint
# make long     the tests that take minutes
# make bench    opcuasim against a node-opcua server; BENCH="-help" lists the options
# make dist     archives and .deb packages in dist/

GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := $(CURDIR)/bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
CLIENT := tests/node_modules/.package-lock.json

.PHONY: build test lint long bench dist

build:
	CGO_ENABLED=0 go build -o bin/ ./cmd/opcuasim

test: $(CLIENT)
	go test $(TESTFLAGS) ./...

long: $(CLIENT)
	go test -tags long -timeout 60m ./...

lint: $(GOLANGCI_LINT)
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}/*.go' ./...)); \
		test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	go vet -tags long ./...
	$(GOLANGCI_LINT) run --build-tags long ./...

bench: $(CLIENT)
	go run ./tests/bench $(BENCH)

dist:
	packaging/dist.sh
	packaging/try.sh dist

$(CLIENT): tests/package-lock.json
	@if command -v npm >/dev/null; then cd tests && npm ci --no-audit --no-fund --ignore-scripts; \
		else echo "npm is not installed, so the tests that use node-opcua are skipped"; fi

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install -ldflags='-s -w' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@
