/** Words that F# takes as a name only between double backticks. */
export const keywords: readonly string[] =
  `abstract and as assert base begin class const default delegate do done downcast
  downto elif else end exception extern false finally fixed for fun function global if in inherit inline interface
  internal lazy let match member module mutable namespace new null of open or override private public rec return static
  struct then to true try type upcast use val void when while with yield`.split(/\s+/)

/** These too need backticks, but nobody types them. */
export const reservedWords: readonly string[] =
  `asr break checked component constraint continue include land lor lsl lsr
  lxor mixin mod parallel process protected pure sig tailcall trait virtual`.split(/\s+/)
