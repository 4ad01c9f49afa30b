using System.Net.NetworkInformation;

namespace Fslive.TestHost;

/// <summary>What this process holds that another run of the tests might need: ports, open files and child processes.</summary>
static class Belongings
{
    public static HashSet<string> Now()
    {
        if (!Directory.Exists("/proc/self/fd"))
            return [.. IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Select(port => $"{port}")];
        var open = Directory.GetFiles("/proc/self/fd").Select(path => Quietly(() => new FileInfo(path).LinkTarget));
        var children = Directory
            .GetDirectories("/proc/self/task")
            .Select(task => Quietly(() => File.ReadAllText($"{task}/children")));
        return [.. open.Where(IsShared), .. children.Where(list => list != "")];
    }

    static bool IsShared(string target) =>
        target.StartsWith("socket:")
        || target.StartsWith('/')
            && target.Split('/')[1] is not ("proc" or "dev" or "sys")
            && !target.StartsWith("/memfd:")
            && Path.GetExtension(target) is not (".dll" or ".pdb")
            && !target.StartsWith(AppContext.BaseDirectory);

    static string Quietly(Func<string?> read)
    {
        try
        {
            return read() ?? "";
        }
        catch (IOException)
        {
            // It has ended meanwhile.
            return "";
        }
    }
}
