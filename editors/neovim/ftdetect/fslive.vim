" Neovim's own rules tell .fs from Forth.
autocmd BufRead,BufNewFile *.fsi,*.fsx,*.fsscript setfiletype fsharp
