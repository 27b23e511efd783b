version: "2"

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - nilnesserr
    - nolintlint
    - wastedassign
  settings:
    depguard: # imports run only downwards; see docs/architecture.md
      rules:
        bindings:
          files: ["${config-path}/native/**", "${config-path}/cholmod/**", "${config-path}/arpack/**", "${config-path}/internal/native/**", "${config-path}/internal/parallel/**", "${config-path}/internal/text/**"]
          deny:
            - { pkg: github.com/msgfem/msgfem/solver, desc: the bindings and kernels are beneath the solver }
        beneath-solver:
          files: ["${config-path}/solver/internal/**", "${config-path}/solver/mesh/**", "${config-path}/internal/**"]
          deny:
            - { pkg: github.com/msgfem/msgfem/solver$, desc: package solver stands on this one }
        beneath-front-ends:
          files: ["!${config-path}/cmd/**", "!${config-path}/bench/**"]
          deny:
            - { pkg: github.com/msgfem/msgfem/cmd, desc: only front ends import front ends }
            - { pkg: github.com/msgfem/msgfem/bench, desc: only front ends import front ends }
            - { pkg: github.com/msgfem/msgfem/examples, desc: only front ends import front ends }
        discretisation-seam:
          files: ["${config-path}/solver/internal/{patch,spectral,store,local,coarse,gfem,iterate,network,aggregate}/**", "!$test"]
          deny:
            - { pkg: github.com/msgfem/msgfem/solver/internal/discretise/, desc: the method knows only discretise.System }
            - { pkg: github.com/msgfem/msgfem/solver/internal/medium, desc: the method knows only discretise.System }
        preconditioner-seam:
          files: ["${config-path}/solver/internal/iterate/**", "!$test"]
          deny:
            - { pkg: github.com/msgfem/msgfem/solver/internal/local, desc: the iteration knows only its Preconditioner }
            - { pkg: github.com/msgfem/msgfem/solver/internal/coarse, desc: the iteration knows only its Preconditioner }
            - { pkg: github.com/msgfem/msgfem/solver/internal/network, desc: the iteration knows only its Preconditioner }
    errcheck:
      exclude-functions: # reports and progress go to a terminal or to a buffer that is checked when flushed
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
