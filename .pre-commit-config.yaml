# The static checks of .ci/run, with the tools of the active environment: see CONTRIBUTING.md.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi]
      - id: lint-imports
        name: import contracts
        entry: lint-imports
        language: system
        files: ^(warstation/|pyproject\.toml)
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: mypy warstation
        language: system
        files: ^(warstation/|pyproject\.toml)
        pass_filenames: false
