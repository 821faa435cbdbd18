from django.urls import path

from analyses.reporting import views

urlpatterns = [
    path("reports/", views.reports, name="reports"),
    path("reports/<int:pk>/", views.report, name="report"),
    path("reports/<int:pk>/pdf/", views.pdf, name="report_pdf"),
    path("reports/<int:pk>/progress/", views.progress, name="report_progress"),
    path("reports/<int:pk>/cancel/", views.cancel, name="cancel_report"),
    path("reports/<int:pk>/revise/", views.revise, name="revise_report"),
    path("campaigns/<int:pk>/new-report/", views.new_of_campaign, name="new_campaign_report"),
    path("analyses/<int:pk>/new-report/", views.new_of_analysis, name="new_analysis_report"),
    path("campaigns/<int:pk>/log/", views.log, name="step_log"),
    path("campaigns/<int:pk>/report/", views.campaign_report, name="campaign_report"),
    path("campaigns/<int:pk>/bundle/", views.campaign_bundle, name="campaign_bundle"),
    path("projects/<int:pk>/letterhead/", views.letterhead, name="letterhead"),
    path("projects/<int:pk>/logo/", views.logo, name="logo"),
]
