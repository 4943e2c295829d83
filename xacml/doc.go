// Package xacml is the eXtensible Access Control Markup Language, version 3.0:
// policies, requests and responses, their data types and functions, and their
// XML and JSON Profile forms.
//
// The package reads and checks; it does not decide. Package rego translates its
// policies, and package engine, the policy decision point (PDP), answers its
// requests. Section numbers in comments are those of the OASIS core standard.
package xacml
