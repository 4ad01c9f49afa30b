using Fslive.BrowserRefresh;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

[assembly: HostingStartup(typeof(Startup))]

/// <summary>Being a start-up hook gets this assembly loaded, so that ASP.NET Core can find it by name.</summary>
static class StartupHook
{
    public static void Initialize() { }
}

namespace Fslive.BrowserRefresh
{
    /// <summary>Puts our middleware in front of the app's.</summary>
    sealed class Startup : IHostingStartup, IStartupFilter
    {
        public void Configure(IWebHostBuilder builder) =>
            builder.ConfigureServices(services => services.AddSingleton<IStartupFilter>(this));

        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
            app =>
            {
                var pages = new Pages(
                    app.ApplicationServices.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping
                );
                // The patcher calls this. It cannot refer to us, since most programs have no ASP.NET Core.
                AppContext.SetData("fslive.refresh-browsers", (Action)pages.Refresh);
                app.Use(pages.Serve);
                next(app);
            };
    }
}
