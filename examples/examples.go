// Package examples holds the problem files that "msgfem example" prints.
package examples

import "embed"

// Files holds NAME.toml for each example. The first line of each is a comment
// that says what it is.
//
//go:embed *.toml
var Files embed.FS
