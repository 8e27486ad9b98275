package web

import (
	"embed"
	"io"
	"net/http"
	"path"
	"strings"
)

//go:embed page
var page embed.FS

// Package mime asks the Windows registry, which often calls a script plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

func servePage(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Path
	if name == "/" {
		name = "/index.html"
	}
	content, err := page.ReadFile("page" + name)
	if err != nil {
		if strings.HasPrefix(name, "/api/") {
			refuse(w, failf(http.StatusNotFound, "there is no GET %.80q; changes take POST", name))
		} else {
			http.NotFound(w, r)
		}
		return
	}
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	_, _ = w.Write(content)
}

func serveHealth(w http.ResponseWriter, _ *http.Request) {
	_, _ = io.WriteString(w, "ok\n")
}
