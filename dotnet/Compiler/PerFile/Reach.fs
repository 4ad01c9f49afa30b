namespace Fslive.Compiler.PerFile

open System.Collections.Generic
open System.Text.RegularExpressions

/// One declaration, as later code meets it.
[<NoEquality; NoComparison>]
type internal Export =
    {
        /// Code can use it only if it holds one of these words. With none, any code can.
        Names: string[]
        /// The same for the nearest module around it that does not open by itself.
        Within: string[]
        /// Of the declaration and, in turn, of all that its type and its inlined body mention.
        Print: string
    }

/// What one file declares. It holds nothing of the compiler's, so other projects can keep it.
[<NoEquality; NoComparison>]
type internal Exports =
    {
        Items: Export[]
        /// Many files declare each of these, and only whether any does matters.
        Namespaces: Export[]
        /// By each declaration's full name.
        Prints: IReadOnlyDictionary<string, string>
        /// An attribute of the assembly can open any module for its users.
        OpensModules: bool
        Print: string
    }

/// The earlier files and those of the referenced projects, the nearest first.
type internal Scope = Exports list

/// Tells from a file's words, without checking it, whether a change to other files can matter to it.
module internal Reach =
    // Any other letter ends a word, in a name as in a text, so that encodings and quoted names need no care.
    let private word = Regex("[A-Za-z0-9_]+", RegexOptions.Compiled)

    let wordsOf (text: string) : HashSet<string> =
        HashSet(seq { for found in word.Matches text -> found.Value })

    /// Words of which a text must hold one to use one of these names. An operator can be used with none.
    let clues (names: string seq) : string[] =
        let words = [| for name in names -> name, wordsOf name |]

        if
            words
            |> Array.exists (fun (name, own) -> own.Count = 0 || name.StartsWith "op_" || name = "unit")
        then
            [||]
        else
            words |> Seq.collect snd |> Seq.distinct |> Array.ofSeq

    let rec private pastEqual (one: Scope) (other: Scope) =
        match one, other with
        | first :: rest, second :: others when first.Print = second.Print -> pastEqual rest others
        | _ -> List.rev one, List.rev other

    /// Whether all that a text with these words can use is the same in both scopes.
    let seesTheSame (one: Scope) (other: Scope) (words: Lazy<HashSet<string>>) : bool =
        let opensModules =
            List.exists _.OpensModules one || List.exists _.OpensModules other

        let hasOneOf (clues: string[]) =
            clues.Length = 0 || Array.exists words.Value.Contains clues

        let seen (part: Exports -> Export[]) (scope: Scope) =
            [
                for exports in scope do
                    for item in part exports do
                        if hasOneOf item.Names && (opensModules || hasOneOf item.Within) then
                            item.Print
            ]

        let haveSameNamespaces (one: Scope) (other: Scope) =
            HashSet(seen _.Namespaces one).SetEquals(seen _.Namespaces other)

        let gone, come = pastEqual one other ||> pastEqual

        seen _.Items gone = seen _.Items come
        && (haveSameNamespaces gone come || haveSameNamespaces one other)
