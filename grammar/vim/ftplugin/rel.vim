if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal commentstring=#\ %s comments=:# expandtab shiftwidth=2 softtabstop=2
setlocal autoindent formatoptions-=t suffixesadd=.rel
let b:undo_ftplugin = 'setlocal cms< com< et< sw< sts< ai< fo< sua<'
