autocmd BufRead,BufNewFile *.rel setlocal filetype=rel
