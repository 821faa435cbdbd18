from django.urls import path

from analyses import views

urlpatterns = [
    path("analyses/", views.analyses, name="analyses"),
    path("analyses/new/", views.choose_kind, name="choose_kind"),
    path("analyses/new/<slug:name>/", views.new_analysis, name="new_analysis"),
    path("analyses/<int:pk>/", views.analysis, name="analysis"),
    path("analyses/<int:pk>/progress/", views.progress, name="analysis_progress"),
    path("analyses/<int:pk>/result/", views.result, name="analysis_result"),
    path("analyses/<int:pk>/export/", views.export, name="export_analysis"),
    path("analyses/<int:pk>/cancel/", views.cancel, name="cancel_analysis"),
    path("analyses/<int:pk>/rerun/", views.rerun, name="rerun_analysis"),
    path("campaigns/<int:pk>/assess/", views.assess, name="assess_campaign"),
]
