package text

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// ParseFloat returns the float64 nearest to a decimal number. Beyond the forms
// of C it reads those of Fortran: the exponent letters D and Q, and an exponent
// of two or three digits with no letter (0.1-102). It accepts the typographic
// minus sign. NaN and Inf are returned as such, for the caller to judge.
func ParseFloat[S string | []byte](s S) (float64, error) {
	if v, n := ParsePrefix(s); n > 0 && n == len(s) {
		return v, nil
	}
	return parseRare(string(s))
}

var powersOfTen = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// ParsePrefix is the quick part of [ParseFloat], for readers of long files. It
// returns the plain decimal number that s starts with and its length, or a
// length of 0 if there is none or it is of a rarer form.
func ParsePrefix[S string | []byte](s S) (v float64, n int) {
	negative := len(s) > 0 && s[0] == '-'
	if negative || len(s) > 0 && s[0] == '+' {
		n++
	}
	var mantissa uint64
	digits, exponent := 0, 0
	for ; n < len(s) && s[n]-'0' < 10; n++ {
		mantissa = mantissa*10 + uint64(s[n]-'0')
		digits++
	}
	if n < len(s) && s[n] == '.' {
		for n++; n < len(s) && s[n]-'0' < 10; n++ {
			mantissa = mantissa*10 + uint64(s[n]-'0')
			digits++
			exponent--
		}
	}
	if digits == 0 {
		return 0, 0
	}
	if n < len(s) && (s[n]|0x20 == 'e' || s[n]|0x20 == 'd') {
		n++
		sign := 1
		if n < len(s) && (s[n] == '-' || s[n] == '+') {
			if s[n] == '-' {
				sign = -1
			}
			n++
		}
		start, written := n, 0
		for ; n < len(s) && s[n]-'0' < 10; n++ {
			written = written*10 + int(s[n]-'0')
		}
		if n == start || n-start > 4 {
			return 0, 0
		}
		exponent += sign * written
	}
	// With an exact mantissa and an exact power of ten, one operation rounds
	// correctly (Clinger, "How to read floating point numbers accurately").
	if digits > 19 || mantissa > 1<<53 || max(exponent, -exponent) >= len(powersOfTen) {
		v, err := strconv.ParseFloat(string(s[:n]), 64)
		if err != nil {
			return 0, 0
		}
		return v, n
	}
	if exponent < 0 {
		v = float64(mantissa) / powersOfTen[-exponent]
	} else {
		v = float64(mantissa) * powersOfTen[exponent]
	}
	if negative {
		v = -v
	}
	return v, n
}

var (
	respell      = strings.NewReplacer("d", "e", "D", "e", "q", "e", "Q", "e", "\u2212", "-")
	bareExponent = regexp.MustCompile(`^([-+]?\d*\.\d*)([-+]\d{2,3})$`)
)

func parseRare(s string) (float64, error) {
	plain := respell.Replace(s)
	v, err := strconv.ParseFloat(plain, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		v, err = strconv.ParseFloat(bareExponent.ReplaceAllString(plain, "${1}e${2}"), 64)
	}
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%s is too large a number", Quote(s))
	case err != nil || strings.ContainsAny(s, "xX_"):
		return 0, fmt.Errorf("%s is not a number", Quote(s))
	}
	return v, nil
}
